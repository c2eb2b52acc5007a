package live

import (
	"context"
	"fmt"

	"sparqlgate/internal/textfile"
	"sparqlgate/internal/watch"
	"sparqlgate/policy"
	"sparqlgate/policy/policyfile"
)

func (p *Policy) followFile(ctx context.Context) {
	watch.Files(ctx, []string{p.options.File}, func() {
		changed, err := p.loadFile()
		switch {
		case err != nil:
			p.log.Error("the policy file was not reloaded; the last good policy stays in force", "error", err)
		case changed:
			p.log.Info("reloaded the policy file", "file", p.options.File)
			p.warnOfHidden()
		}
		if (changed || err != nil) && p.options.Reloaded != nil {
			p.options.Reloaded(err)
		}
	})
}

// loadFile reports whether the text differs from the one that it read last.
func (p *Policy) loadFile() (changed bool, err error) {
	path := p.options.File
	text, err := textfile.Read(path)
	if err == nil && p.fileText != nil && *p.fileText == text {
		return false, nil
	}
	p.fileText = nil
	if err != nil {
		return false, err
	}
	entries, err := policyfile.Parse(path, text, nil)
	if err != nil {
		return false, err
	}
	// A writer that truncates the file and then stalls must not lock everybody out.
	if p.fileLoaded && text == "" {
		return false, fmt.Errorf("%s is empty; to declare nobody, write \"users: {}\"", path)
	}
	p.fileText, p.fileLoaded = &text, true
	p.publish(func(s *policy.Snapshot) *policy.Snapshot {
		noteDisabling(s, entries.Users)
		return s.WithDeclared(entries)
	})
	p.warnOfInert(entries)
	return true, nil
}

func (p *Policy) warnOfInert(entries policy.Entries) {
	warned := map[policy.Permission]bool{}
	warn := func(holder policy.Holder, permissions []policy.Permission) {
		for _, permission := range permissions {
			if why := permission.Inert(); why != "" && !warned[permission] {
				warned[permission] = true
				p.log.Warn("a permission in the policy file does nothing", "holder", holder.String(), "permission", permission.String(), "reason", why)
			}
		}
	}
	for _, role := range entries.Roles {
		warn(policy.Holder{Type: policy.TypeRole, Name: role.Name}, role.Permissions)
	}
	for _, user := range entries.Users {
		warn(policy.Holder{Type: policy.TypeUser, Name: user.Name}, user.Permissions)
	}
}

func (p *Policy) warnOfHidden() {
	for _, holder := range p.current.Load().Hidden() {
		p.log.Warn("the policy file hides a stored entry of the same name, which returns if the file drops it", "entry", holder.String())
	}
}
