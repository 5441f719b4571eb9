"""The paper's experiments: what signs cost under its method, its baselines and the codec's own."""
