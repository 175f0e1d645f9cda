"""Reading labelled footage and saved results."""
