// Package policy decides who may do what.
//
// A [Snapshot] holds users and roles and never changes. A [Subject] is one
// caller's view of a snapshot: it provides [Subject.Decide] and
// [Subject.Graphs], and it turns requests to edit the policy into a [Change]
// or a refusal. Nothing here reads a file or a database; the subpackages do.
// A snapshot stands at one moment, and [Snapshot.At] moves it to another.
package policy
