"""What all runs share: their `steps`, taken as Prefect `tasks` under a `lock` while a `monitor` follows them."""
