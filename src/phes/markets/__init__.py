"""Price models. `model` is what each provides, and `registry` lists them."""
