"""Reading one cell as people type it: a number, a name, a timestamp or days of the week."""
