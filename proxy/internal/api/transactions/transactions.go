// Package transactions holds what Stardog's and RDF4J's routes for transactions share.
package transactions

import (
	"sparqlgate/internal/limit"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/route"
)

// Need lets a caller who has either right on the database begin or end a transaction.
var Need = route.Custom("READ or WRITE `db:{db}`", func(call *route.Call) error {
	db := policy.TypeDB.Named(call.Value("db"))
	if call.Subject.May(policy.Write, db) {
		return call.Require(policy.Write, db)
	}
	return call.Require(policy.Read, db)
})

// Own adds to a need that the path's transaction is the caller's.
func Own(need route.Need) route.Need {
	return route.Custom(need.String()+"; own transaction", func(call *route.Call) error {
		if err := need.Check(call); err != nil {
			return err
		}
		return Require(call, call.Value("tx"))
	})
}

// Require returns nil if the caller may use the transaction.
func Require(call *route.Call, id string) error {
	caller := call.Caller()
	return caller.RequireTransaction(&call.Usage.Transactions, named(call, id))
}

// Owner returns who began the transaction, or the zero Owner.
func Owner(call *route.Call, id string) limit.Owner {
	return call.Usage.Transactions.Owner(named(call, id))
}

// Reserve takes room for one more transaction of the caller's, until the call ends. Once the store has begun it,
// claim makes the caller its owner. That reports false if it has one.
func Reserve(call *route.Call) (claim func(id string) bool, err error) {
	open := &call.Usage.Transactions
	room, ok := open.Reserve(limit.Owner{User: call.Subject.Name(), Key: call.KeyID()}, call.Limits)
	if !ok {
		return nil, call.Busy("Too many transactions are open for "+call.Subject.Name(), call.Limits.UserTransactions.String())
	}
	call.AtEnd(func() { open.Release(room) })
	return func(id string) bool { return open.Assign(room, named(call, id)) }, nil
}

// Forget drops the owner of the path's transaction, which has ended.
func Forget(call *route.Call) { call.Usage.Transactions.Release(named(call, call.Value("tx"))) }

func named(call *route.Call, id string) limit.Transaction {
	return limit.Transaction{Database: call.Value("db"), ID: id}
}
