"""Rankings of chosen models on chosen records, worked out from the stored residuals."""
