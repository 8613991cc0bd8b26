"""A network that no process holds whole: it is read in parts, and solved in tiles.

A first pass over the input settles ids and times, and finds the stretch that each part covers. Time is
then cut into slices of T edges (docs/clusters.md). Each has a halo of the edges that its matches can reach:
one window, or two if the chosen edge is neither first nor last, and two more for a `not`. Slices read their
parts where they lie. Only if that would read everything more than four times over are the edges first
sorted by time, at 16 bytes each. With m edges, work costs this:

- Rows with a chosen edge or a window of `during`, instances and motifs take a pass over the slices. They
  send nothing, or with --pairs, `during` or an outer threshold, the rows that hold. Without --ties, motifs
  take one more pass to find the edges that tie.
- Other rows of two edges, as scatter-gather `within`, take a pass to find the edges that have a partner, one
  to send those, and about a tile for each T / 2 second edges sent. A first edge is sent once, in 16 bytes,
  and a second edge once for each class of starts that reaches it. So a hub's onward edges can grow faster
  than m: f first edges make 2 f / T classes.
- Any other rows take a pass, and send each slice's witnesses to a bin for their row's vertices.
- A universe over all time, or a degree, takes a pass over the input once for a network, and sends 8 bytes
  for each distinct pair in T edges. A column that a query names takes such a pass, and sends nothing.
- A universe that a match does not prove, as `v in N(u)` with no edge between them, takes one more pass over
  the slices. For one of two vertices, as `N(u) & N(v)`, each T rows visit 2 m / T bins of neighbours.
- Witnesses and evidence take the slices that own the rows, or all of them if rows have no time.

Times and edge numbers that span more than 2^32 in one parcel take 4 bytes more each. In one process, what
tasks send goes to the temporary directory once it passes an eighth of the memory.
"""
