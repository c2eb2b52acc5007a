package enforce

import (
	"net/http"
	"regexp"

	"sparqlgate/internal/limit"
	"sparqlgate/proxy/internal/apierror"
)

// UnknownTransaction is Stardog's code for a transaction that is not open.
const UnknownTransaction apierror.Code = "0D0TU2"

// TransactionID matches a UUID in its one spelling. Stardog takes others for the same transaction.
var TransactionID = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

// Owns reports whether a transaction with this owner is the caller's.
// An API key may have fewer rights than its user, so it owns only those that were begun with it.
func (c *Caller) Owns(owner limit.Owner) bool {
	return owner.User == c.Subject.Name() && (c.Key == "" || c.Key == owner.Key)
}

// RequireTransaction returns nil if the caller began the transaction, or is a superuser.
func (c *Caller) RequireTransaction(open *limit.Transactions, tx limit.Transaction) error {
	switch owner := open.Owner(tx); {
	case c.Owns(owner), c.Subject.Superuser() && TransactionID.MatchString(tx.ID):
		open.Renew(tx, c.Limits)
		return nil
	case owner.User == c.Subject.Name():
		return apierror.New(http.StatusForbidden, "SEIPT2", "Transaction %s was not begun with this API key", tx.ID).For(apierror.PermissionReason)
	case owner.User != "":
		return apierror.New(http.StatusForbidden, "SEIPT2", "Transaction %s belongs to another user", tx.ID).For(apierror.PermissionReason)
	}
	return apierror.New(http.StatusNotFound, UnknownTransaction,
		"Transaction %.40q is not known here: it has ended, went unused for too long (%s), or began before a restart or on another replica. Begin a new one",
		tx.ID, c.Limits.TransactionTime)
}
