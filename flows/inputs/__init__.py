"""Reading and checking what a run starts from. Nothing here stores or solves."""
