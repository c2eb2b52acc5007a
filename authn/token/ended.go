package token

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

const (
	endedFile = "ended-sessions.json"
	// endedPerUser bounds what one user can make the gateway remember.
	endedPerUser = 100
)

// logout is one ended session.
type logout struct {
	Session string    `json:"session"`
	At      time.Time `json:"at"`
}

// userLogouts holds a user's latest logouts, oldest first. When one has to make room, forgetting it would
// bring its tokens back, so all the user's sessions from before it end instead.
type userLogouts struct {
	Latest    []logout  `json:"latest"`
	AllBefore time.Time `json:"allBefore,omitzero"`
}

// endedSessions remembers logouts for as long as their tokens could last.
type endedSessions struct {
	path string
	keep time.Duration
	log  *slog.Logger

	// saving orders the writers, so that readers do not wait for the disk.
	saving sync.Mutex
	mu     sync.RWMutex
	users  map[string]userLogouts
}

func loadEndedSessions(dir string, keep time.Duration, log *slog.Logger) (*endedSessions, error) {
	e := &endedSessions{keep: keep, log: log, users: map[string]userLogouts{}}
	if dir == "" {
		return e, nil
	}
	e.path = filepath.Join(dir, endedFile)
	content, err := os.ReadFile(e.path)
	if errors.Is(err, fs.ErrNotExist) {
		return e, nil
	}
	if err != nil {
		return nil, fmt.Errorf("reading the ended sessions: %w", err)
	}
	if err := json.Unmarshal(content, &e.users); err != nil || e.users == nil {
		return nil, fmt.Errorf("%s is damaged; remove it, and change the secret for tokens to end every session", e.path)
	}
	return e, nil
}

func (e *endedSessions) has(claims Claims) bool {
	e.mu.RLock()
	defer e.mu.RUnlock()
	user := e.users[claims.Name]
	return claims.Started.Before(user.AllBefore) || user.has(claims.Session)
}

func (u userLogouts) has(session string) bool {
	return slices.ContainsFunc(u.Latest, func(l logout) bool { return l.Session == session })
}

func (e *endedSessions) add(name, session string, now time.Time) {
	e.saving.Lock()
	defer e.saving.Unlock()
	if !e.record(name, session, now) || e.path == "" {
		return
	}
	content, err := json.Marshal(e.users)
	if err == nil {
		err = writeWhole(e.path, content, os.Rename)
	}
	if err != nil {
		e.log.Warn("a logout cannot be saved, and holds only until the gateway stops", "error", err)
	}
}

// record reports whether the logout is news.
func (e *endedSessions) record(name, session string, now time.Time) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	maps.DeleteFunc(e.users, func(_ string, u userLogouts) bool {
		return len(u.Latest) == 0 || now.Sub(u.Latest[len(u.Latest)-1].At) > e.keep
	})
	user := e.users[name]
	if user.has(session) {
		return false
	}
	if len(user.Latest) >= endedPerUser {
		user.AllBefore, user.Latest = user.Latest[0].At, user.Latest[1:]
	}
	user.Latest = append(user.Latest, logout{Session: session, At: now})
	e.users[name] = user
	return true
}
