"""The drill on a replicated database: hosts in network namespaces of its own, under Patroni."""
