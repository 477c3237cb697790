"""The default members of AggregatedTest, computed together. Nothing is public."""
