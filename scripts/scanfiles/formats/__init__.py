"""One module per family of formats. Each imports its library only when it is needed."""
