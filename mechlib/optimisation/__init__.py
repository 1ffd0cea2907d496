"""The firefly algorithm, and the workers that share its trials."""
