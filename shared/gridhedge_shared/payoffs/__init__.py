"""What each contract and imbalance rule pays, as pure functions of arrays."""
