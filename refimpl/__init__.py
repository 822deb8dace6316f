"""The exact reference for price-based coordination of flexible electricity demand."""
