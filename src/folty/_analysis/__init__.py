"""What is built on queries: answers with their evidence, cases, sweeps, null models and motif studies."""
