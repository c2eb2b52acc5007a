package kerberos

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jcmturner/gokrb5/v8/iana/flags"
	"github.com/jcmturner/gokrb5/v8/iana/trtype"
)

// checkPath judges the realms that a ticket came through, any of which could have made up its client.
// Active Directory never checks them and never sets the flag that says so (MS-KILE). RFC 4120, section 2.7,
// then leaves it to the service, so each must be a realm whose own users are allowed.
func (r *request) checkPath(allows func(realm string) bool) error {
	ticket := &r.Ticket.DecryptedEncPart
	if len(ticket.Transited.Contents) == 0 || ticket.Flags.At(flags.TransitedPolicyChecked) == 1 {
		return nil
	}
	path := string(ticket.Transited.Contents)
	if ticket.Transited.TRType != trtype.DOMAIN_X500_COMPRESS || strings.ContainsAny(path, `/\ `) {
		return errors.New("the ticket came through other realms, by a path that cannot be read and that the KDC has not approved")
	}
	for _, realm := range transitedRealms(path, ticket.CRealm, r.Ticket.Realm) {
		if !allows(realm) {
			return fmt.Errorf("the ticket came through the realm %q, which is not listed, and the KDC has not approved that path",
				shorten(realm))
		}
	}
	return nil
}

// transitedRealms expands the short forms of RFC 4120, section 3.3.3.2, for realms that are named like domains.
// "A." stands for a child of the realm before it, and an empty item for all the realms between its neighbours.
func transitedRealms(path, from, to string) []string {
	var realms []string
	previous, gap := from, false
	for item := range strings.SplitSeq(path+","+to, ",") {
		if item == "" {
			gap = true
			continue
		}
		if strings.HasSuffix(item, ".") {
			item += previous
		}
		if gap {
			realms = append(realms, realmsBetween(previous, item)...)
		}
		realms = append(realms, item)
		previous, gap = item, false
	}
	return realms[:len(realms)-1]
}

// realmsBetween goes up from one realm to the nearest parent that it shares with the other, and down again.
func realmsBetween(from, to string) []string {
	up, down := lineage(from), lineage(to)
	for len(up) > 1 && len(down) > 1 && up[len(up)-2] == down[len(down)-2] {
		up, down = up[:len(up)-1], down[:len(down)-1]
	}
	slices.Reverse(down)
	ends := func(realm string) bool { return realm == from || realm == to }
	return slices.DeleteFunc(slices.Compact(append(up, down...)), ends)
}

// lineage gives A.B.C, B.C and C for A.B.C.
func lineage(realm string) []string {
	var realms []string
	for more := true; more; _, realm, more = strings.Cut(realm, ".") {
		realms = append(realms, realm)
	}
	return realms
}
