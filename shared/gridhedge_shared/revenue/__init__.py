"""What energy and imbalances pay, on arrays [..., interval]."""
