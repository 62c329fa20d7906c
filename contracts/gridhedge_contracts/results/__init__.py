"""What a run works out and stores."""
