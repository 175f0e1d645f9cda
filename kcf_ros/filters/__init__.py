"""The paper: features, kernels, and the filters that train and detect."""
