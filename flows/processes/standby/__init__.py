"""The desk's solver: a process that keeps Prefect and the kernels loaded, and runs one flow at a time.

`client` starts the `process`, and `messages` are what passes between them. In a process of its own, a solve cannot
slow the pages, and its crash cannot end the desk.
"""
