package serverapi

import (
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"

	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

func (s *Service) properties(call *route.Call) error {
	properties := s.Process.Properties()
	if names := call.R.URL.Query()["name"]; len(names) > 0 {
		maps.DeleteFunc(properties, func(key, _ string) bool { return !slices.Contains(names, key) })
	}
	return call.JSON(http.StatusOK, properties)
}

func (s *Service) setProperties(call *route.Call) error {
	values, err := readProperties(call)
	if err != nil {
		return err
	}
	var changes []string
	for _, key := range slices.Sorted(maps.Keys(values)) {
		settable, bySuperuser := s.Process.Settable(key)
		if !settable {
			return apierror.BadRequest("%.100q cannot be set while the gateway runs. Change the properties file, and send SIGHUP", key)
		}
		if bySuperuser {
			if err := call.RequireSuperuser(); err != nil {
				return err
			}
		}
		changes = append(changes, key+" = "+values[key])
	}
	switch err := s.Process.SetProperties(values); {
	case errors.Is(err, ErrNotApplied):
		return apierror.Unavailable(err, "Nothing was set: %v. The gateway's log has the cause", ErrNotApplied)
	case err != nil:
		return apierror.BadRequest("Nothing was set: %v", err)
	}
	call.Audit.Reason = "set " + strings.Join(changes, "; ")
	return call.Status(http.StatusOK)
}

func readProperties(call *route.Call) (map[string]string, error) {
	if query := call.R.URL.Query(); query.Has("name") {
		if len(query["name"]) != 1 || len(query["value"]) != 1 {
			return nil, apierror.BadRequest("Give one name and one value, or a JSON object")
		}
		return map[string]string{query.Get("name"): query.Get("value")}, nil
	}
	var object map[string]json.RawMessage
	if err := call.ReadJSON(&object); err != nil {
		return nil, err
	}
	values := map[string]string{}
	for key, raw := range object {
		text := string(raw)            // a number stands as it is written
		_ = json.Unmarshal(raw, &text) // and a string loses its quotation marks
		values[key] = text
	}
	return values, nil
}
