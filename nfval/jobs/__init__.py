"""The work that joins the science to the store, for any model and any paper."""
