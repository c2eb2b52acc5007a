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
	logoutsFile = "logouts.json"
	// logoutsPerUser bounds what one user can make the gateway remember.
	logoutsPerUser = 100
)

// logout is one ended session.
type logout struct {
	Session string    `json:"session"`
	At      time.Time `json:"at"`
}

// userLogouts holds a user's latest logouts, oldest first. When one has to make room, forgetting it would
// bring its tokens back, so all the user's sessions from before it end instead.
type userLogouts struct {
	Latest    []logout  `json:"latest,omitempty"`
	AllBefore time.Time `json:"allBefore,omitzero"`
}

// Logouts remembers ended sessions for as long as their tokens could last. It can outlive the Signers that use it.
type Logouts struct {
	path string
	log  *slog.Logger

	// saving orders the writers, so that readers do not wait for the disk.
	saving sync.Mutex
	mu     sync.RWMutex
	users  map[string]userLogouts
}

func newLogouts(log *slog.Logger) *Logouts {
	return &Logouts{log: log, users: map[string]userLogouts{}}
}

// LoadLogouts reads the logouts that are kept in dir. If dir is read-only, new ones stay in memory.
func LoadLogouts(dir string, log *slog.Logger) (*Logouts, error) {
	l := newLogouts(log)
	l.path = filepath.Join(dir, logoutsFile)
	content, err := os.ReadFile(l.path)
	if errors.Is(err, fs.ErrNotExist) {
		return l, nil
	}
	if err != nil {
		return nil, fmt.Errorf("reading the ended sessions: %w", err)
	}
	if err := json.Unmarshal(content, &l.users); err != nil || l.users == nil {
		return nil, fmt.Errorf("%s is damaged; remove it, and change the secret for tokens to end every session", l.path)
	}
	return l, nil
}

func (l *Logouts) has(claims Claims) bool {
	l.mu.RLock()
	defer l.mu.RUnlock()
	user := l.users[claims.Name]
	return claims.Started.Before(user.AllBefore) || user.has(claims.Session)
}

func (u userLogouts) has(session string) bool {
	return slices.ContainsFunc(u.Latest, func(ended logout) bool { return ended.Session == session })
}

// EndAll ends every session that these users have now. keep is how long a session can last.
func (l *Logouts) EndAll(names []string, keep time.Duration) {
	now := time.Now()
	l.update(now, keep, func() {
		for _, name := range names {
			l.users[name] = userLogouts{AllBefore: now}
		}
	})
}

func (l *Logouts) end(name, session string, now time.Time, keep time.Duration) {
	l.update(now, keep, func() {
		user := l.users[name]
		if user.has(session) {
			return
		}
		if len(user.Latest) >= logoutsPerUser {
			user.AllBefore, user.Latest = user.Latest[0].At, user.Latest[1:]
		}
		user.Latest = append(user.Latest, logout{Session: session, At: now})
		l.users[name] = user
	})
}

// update drops the users whose ended sessions have all run out, makes the edit, and saves the result.
func (l *Logouts) update(now time.Time, keep time.Duration, edit func()) {
	l.saving.Lock()
	defer l.saving.Unlock()
	l.mu.Lock()
	maps.DeleteFunc(l.users, func(_ string, u userLogouts) bool { return now.Sub(u.last()) > keep })
	edit()
	l.mu.Unlock()
	if l.path == "" {
		return
	}
	content, err := json.Marshal(l.users)
	if err == nil {
		err = writeWhole(l.path, content, os.Rename)
	}
	if err != nil {
		l.log.Warn("ended sessions cannot be saved, and stay ended only until the gateway stops", "error", err)
	}
}

func (u userLogouts) last() time.Time {
	if len(u.Latest) == 0 {
		return u.AllBefore
	}
	return u.Latest[len(u.Latest)-1].At
}
