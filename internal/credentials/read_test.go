package credentials

import (
	"strings"
	"testing"
)

func TestASecretGivenInPlaceOfItsPathIsNotQuoted(t *testing.T) {
	for path, quoted := range map[string]bool{
		"-----BEGIN PRIVATE KEY-----\nMARK/+\n-----END PRIVATE KEY-----\n": false,
		"MARK234567ABCDEFGHIJKLMNOP":                                       false,
		"secrets/MARK/client.token":                                        true,
	} {
		if _, err := Read(path); err == nil || strings.Contains(err.Error(), "MARK") != quoted {
			t.Errorf("%q: got %v", path, err)
		}
	}
}
