"""Django's PostgreSQL backend, with connections that outlast a failover."""
