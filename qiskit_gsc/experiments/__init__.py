"""``transpile_pubs``: compile whole experiments, as an Estimator or a Sampler takes them."""
