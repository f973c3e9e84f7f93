"""The checker: of plans, and of the bounds that they claim. It uses only the model, and no solver imports it."""
