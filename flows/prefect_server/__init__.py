"""The Prefect server that every flow needs: `connection` finds or starts one, and `process` is the one it starts."""
