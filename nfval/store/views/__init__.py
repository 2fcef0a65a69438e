"""The public SQL views: their columns, their pages, subsets of them and named queries."""
