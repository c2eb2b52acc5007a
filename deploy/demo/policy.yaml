# hank is a modeler and beth a queryer. No role may read the salaries.
roles:
  modelers:
    - read db:myDb
    - write db:myDb
    - read named-graph:myDb\http://example.com/graphs/public
    - read named-graph:myDb\http://example.com/graphs/model
    - write named-graph:myDb\http://example.com/graphs/model
  queryers:
    - read db:myDb
    - read named-graph:myDb\http://example.com/graphs/public
    - read named-graph:myDb\http://example.com/graphs/orders
