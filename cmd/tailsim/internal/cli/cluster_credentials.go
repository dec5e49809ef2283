package cli

import (
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/credentials"
	"github.com/tailsim/tailsim/internal/output/render"
)

func newCredentialsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "credentials DIR",
		Short: "Make a certificate authority, certificates and tokens",
		Long: `Fills DIR with a directory for each kind of machine: coordinator, worker and client. Copy each where it belongs
and name it with --credentials. Run again on the same DIR, it keeps the authority, the tokens and the earlier hosts,
and renews the coordinators' certificate.`,
		Example: "  tailsim cluster credentials secrets --hosts node1,node2,node3",
		Args:    takes(1, 1),
	}
	hosts := cmd.Flags().StringSlice("hosts", nil, "every name or IP address of a coordinator, as `HOST,...`; loopback is always included")
	completeFlag(cmd, "hosts")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		certificate, err := credentials.Issue(args[0], *hosts)
		if err != nil {
			return err
		}
		for _, role := range []string{credentials.CoordinatorDir, credentials.WorkerDir, credentials.ClientDir} {
			fmt.Fprintf(cmd.OutOrStdout(), "%-13s --credentials %s\n", role+"s:", render.Plain(filepath.Join(args[0], role)))
		}
		notef(cmd, "The certificate is valid until %s for %s.", certificate.NotAfter.Format(time.DateOnly), strings.Join(credentials.Hosts(certificate), ", "))
		return nil
	}
	return cmd
}
