# Reloaded when it changes. See /usr/share/doc/sparqlgate/docs/policy.md.
roles:
  readers:
    - read db:myDb
    - read named-graph:myDb\http://example.com/graphs/public
