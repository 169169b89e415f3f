"""The Prefect server that every flow needs.

`connection` finds or starts one, `process` is the one that it starts, and `settings` keeps other projects out of it.
`serve` gets Prefect's whole server, and any other command a `temporary` one.
"""
