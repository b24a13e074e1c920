# Named models on any measure.
