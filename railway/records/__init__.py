"""What a solve or a replan leaves on record."""
