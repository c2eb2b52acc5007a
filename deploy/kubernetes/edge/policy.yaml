# The role that ldap.role.mappings names. Users and further roles are kept in PostgreSQL.
roles:
  readers:
    - read db:catalog
    - read named-graph:catalog\http://example.com/graphs/public
