# hank is a modeler and beth a queryer. Each has a graph for notes. No role may read the salaries.
roles:
  modelers:
    - read db:myDb
    - write db:myDb
    - read named-graph:myDb\http://example.com/graphs/public
    - read named-graph:myDb\http://example.com/graphs/model
    - write named-graph:myDb\http://example.com/graphs/model
    - all named-graph:myDb\http://example.com/graphs/notes/{user}
  queryers:
    - read db:myDb
    - write db:myDb
    - read named-graph:myDb\http://example.com/graphs/public
    - read named-graph:myDb\http://example.com/graphs/orders
    - all named-graph:myDb\http://example.com/graphs/notes/{user}
