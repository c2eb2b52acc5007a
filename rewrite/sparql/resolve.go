package sparql

// Resolve returns the IRI that a reference means under a base. It returns ref as it is unless base is absolute.
func Resolve(base, ref string) string {
	if schemeEnd(base) == 0 || schemeEnd(ref) > 0 {
		return ref
	}
	return resolve(base, ref)
}
