"""What turns one week into another, and what differs between two."""
