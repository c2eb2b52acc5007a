package sqlstore

import (
	"reflect"
	"testing"
	"time"

	"sparqlgate/policy"
)

// fixtureKey is what the fixture of version 3 holds.
var fixtureKey = policy.Key{
	ID: "abcdefghijkl", Hash: "digest", Name: "nightly", Owner: "admin", Binding: "local", Listed: true,
	Roles: []string{"modelers", "reader"}, Created: march, Expires: march.AddDate(0, 0, 1),
}

func (r *replica) wantKeys(want ...policy.Key) {
	r.t.Helper()
	if got := r.snapshot.Keys(func(policy.Key) bool { return true }); !reflect.DeepEqual(got, want) {
		r.t.Errorf("got %+v, want %+v", got, want)
	}
}

func keysAndTheirUses(t *testing.T, location string) {
	writer, reader := newReplica(t, location), newReplica(t, location)
	second := policy.Key{ID: "second", Name: "weekly", Owner: "admin", Created: march, Expires: march}
	writer.write(policy.Change{PutKeys: []policy.Key{fixtureKey}})
	reader.read()
	writer.write(policy.Change{PutKeys: []policy.Key{second}})
	reader.read()
	reader.wantKeys(fixtureKey, second)

	for _, used := range []time.Time{march.Add(time.Hour), march} {
		must(t, writer.NoteKeyUses(t.Context(), map[string]time.Time{second.ID: used, "revoked": used}))
	}
	uses, err := reader.KeyUses(t.Context())
	if want := (map[string]time.Time{second.ID: march.Add(time.Hour)}); err != nil || !reflect.DeepEqual(uses, want) {
		t.Errorf("got %v, %v; want %v", uses, err, want)
	}
	if latest, _ := writer.Latest(t.Context()); latest != reader.revision {
		t.Error("a use made a revision")
	}

	writer.write(policy.Change{DeleteKeys: []string{fixtureKey.ID}})
	for _, r := range []*replica{reader, newReplica(t, location)} {
		r.read()
		r.wantKeys(second)
	}
}
