"""Running the study: its config, the store of solves, the plan, the notebooks and the site."""
