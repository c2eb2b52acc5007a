roles:
  members:
    - read db:myDb
    - write db:myDb
    - read named-graph:myDb\http://example.com/graphs/public
    - all named-graph:myDb\http://example.com/users/{user}/*
