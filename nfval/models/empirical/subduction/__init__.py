"""Laws with a form for each kind of earthquake in a subduction zone."""
