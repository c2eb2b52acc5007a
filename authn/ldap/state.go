package ldap

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// What OpenLDAP, Active Directory and 389 Directory Server call these facts about an entry.
var (
	identifiers     = []string{"entryUUID", "objectGUID", "nsUniqueId"}
	passwordChanges = []string{"pwdChangedTime", "pwdLastSet", "pwdUpdateTime", "krbLastPwdChange"}
	loginRecords    = []string{"pwdLastSuccess", "authTimestamp"}
	lockAttributes  = []string{"pwdAccountLockedTime", "userAccountControl", "nsAccountLock"}
	endDates        = []string{"accountExpires", "shadowExpire", "pwdEndTime", "krbPrincipalExpiration"}
)

// changeCounter moves with every change to an entry in OpenLDAP.
const changeCounter = "entryCSN"

// version changes when the password does, as far as the server lets that be seen.
func version(entry *ldap.Entry, hasPasswordPolicy bool) string {
	has := func(attribute string) bool { return entry.GetEqualFoldAttributeValue(attribute) != "" }
	attributes := slices.Concat(identifiers, passwordChanges)
	// Where logins are written to the entry, the counter would let a stranger's wrong password end the user's tokens.
	if !hasPasswordPolicy && !slices.ContainsFunc(loginRecords, has) && !slices.ContainsFunc(passwordChanges, has) {
		attributes = append(attributes, changeCounter)
	}
	return valuesOf(entry, attributes)
}

func valuesOf(entry *ldap.Entry, attributes []string) string {
	var values []string
	for _, attribute := range attributes {
		values = append(values, entry.GetEqualFoldAttributeValue(attribute))
	}
	return fmt.Sprintf("%q", values)
}

// disabled reports whether an administrator has shut the account. A lockout after wrong passwords does not count:
// anyone can cause one.
func (u *user) disabled() bool {
	const lockedForGood, accountDisableFlag = "000001010000Z", 2
	flags, _ := strconv.ParseInt(u.GetEqualFoldAttributeValue("userAccountControl"), 10, 64)
	return flags&accountDisableFlag != 0 ||
		u.GetEqualFoldAttributeValue("pwdAccountLockedTime") == lockedForGood ||
		strings.EqualFold(u.GetEqualFoldAttributeValue("nsAccountLock"), "true")
}

// ends returns the account's end date, or the zero time if it has none. A date that cannot be read is long past.
func (u *user) ends() time.Time {
	var dates []time.Time
	longPast := time.Unix(0, 0)
	count := func(attribute string, date func(int64) time.Time) {
		text := u.GetEqualFoldAttributeValue(attribute)
		switch n, err := strconv.ParseInt(text, 10, 64); {
		case text != "" && err != nil:
			dates = append(dates, longPast)
		case n > 0 && n < math.MaxInt64: // both ends of the range mean never
			dates = append(dates, date(n))
		}
	}
	const secondsFrom1601To1970, ticksPerSecond, secondsPerDay = 11_644_473_600, 10_000_000, 86_400
	count("accountExpires", func(ticks int64) time.Time { return time.Unix(ticks/ticksPerSecond-secondsFrom1601To1970, 0) })
	count("shadowExpire", func(days int64) time.Time { return time.Unix(min(days, math.MaxInt32)*secondsPerDay, 0) })
	for _, attribute := range []string{"pwdEndTime", "krbPrincipalExpiration"} {
		text := u.GetEqualFoldAttributeValue(attribute)
		switch date, err := ber.ParseGeneralizedTime([]byte(text)); {
		case text == "", date.Equal(longPast): // MIT Kerberos writes 1970 for never
		case err != nil, date.IsZero():
			dates = append(dates, longPast)
		default:
			dates = append(dates, date)
		}
	}
	if len(dates) == 0 {
		return time.Time{}
	}
	return slices.MinFunc(dates, time.Time.Compare)
}
