"""From tables to the railway's own types: a week with its settings, a plan, and events."""
