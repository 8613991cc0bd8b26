"""From a plan and a graph to rows of vertex codes."""
