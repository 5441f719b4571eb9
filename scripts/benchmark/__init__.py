"""Size and speed benchmarks. They need the `bench` extra, and run from the checkout's root."""
