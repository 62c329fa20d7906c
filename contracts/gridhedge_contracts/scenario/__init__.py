"""What users write: a scenario and its sections."""
