"""The product beside its peers. Every figure is a ratio within one run; see docs/performance.md."""
