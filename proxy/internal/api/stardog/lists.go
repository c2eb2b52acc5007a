package stardog

import (
	"encoding/json"
	"net/http"
	"slices"

	"sparqlgate/policy"
)

// listing finishes a request for a list by dropping the entries whose names the caller may not see.
// An entry is a name, or an object that has it under one of nameKeys.
func listing(key string, visible func(e *exchange, name string) bool, nameKeys ...string) func(*exchange) error {
	return filtering(key, func(e *exchange, entry json.RawMessage) bool {
		name := nameOf(entry, nameKeys...)
		return name != "" && visible(e, name)
	})
}

func filtering(key string, visible func(*exchange, json.RawMessage) bool) func(*exchange) error {
	return func(e *exchange) error {
		if e.Subject.Superuser() {
			return e.relay()
		}
		entries, err := e.list(key, e.Call.Segments...)
		if err != nil {
			return err
		}
		entries = slices.DeleteFunc(entries, func(entry json.RawMessage) bool { return !visible(e, entry) })
		if key == "" {
			return e.Call.JSON(http.StatusOK, entries)
		}
		return e.Call.JSON(http.StatusOK, map[string]any{key: entries})
	}
}

// list fetches the entries that a JSON response has under key. Without a key, the response is the list.
func (e *exchange) list(key string, path ...string) ([]json.RawMessage, error) {
	response, err := e.get(path...)
	if err != nil {
		return nil, err
	}
	text := response.Body
	if key != "" {
		text = member(text, key)
	}
	var entries []json.RawMessage
	if json.Unmarshal(text, &entries) != nil || entries == nil {
		return nil, e.unreadable("list")
	}
	return entries, nil
}

// member returns nil unless text is an object with that key.
func member(text json.RawMessage, key string) json.RawMessage {
	var object map[string]json.RawMessage
	_ = json.Unmarshal(text, &object) // anything else has no members
	return object[key]
}

// nameOf returns "" for an entry without a name.
func nameOf(entry json.RawMessage, keys ...string) (name string) {
	if json.Unmarshal(entry, &name) == nil {
		return name
	}
	for _, key := range keys {
		if json.Unmarshal(member(entry, key), &name) == nil && name != "" {
			return name
		}
	}
	return ""
}

// holding shows the resources on which the caller may do any of the actions.
func holding(kind policy.Type, actions ...policy.Action) func(*exchange, string) bool {
	return func(e *exchange, name string) bool {
		return slices.ContainsFunc(actions, func(action policy.Action) bool { return e.Subject.May(action, kind.Named(name)) })
	}
}
