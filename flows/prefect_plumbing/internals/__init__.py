"""All use of Prefect's private names and internals. Check both modules before you change its pinned version."""
