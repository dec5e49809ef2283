package cli

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/atomicfile"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const seedHelp = `Give the --data-dir, --node-id and --peers with which the coordinator will start. Once started it leads alone,
and admits each of its peers that comes up with an empty data directory.`

func newBackupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "backup FILE",
		Short:   "Save all studies to a file, while the cluster runs",
		Long:    "Saves all studies, finished and running. FILE is replaced only by a complete backup; - is standard output.",
		Example: "  tailsim cluster backup monday.backup --server node1",
		Args:    takes(1, 1),
	}
	backend := addBackend(cmd, defaultServer)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return backend.withCluster(cmd, func(service pb.ClusterServiceClient) error {
			fill := func(w io.Writer) error { return download(cmd.Context(), service, w) }
			if args[0] == "-" {
				if file, ok := cmd.OutOrStdout().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
					return usagef("a backup is not text; name a file, or redirect the output")
				}
				return fill(cmd.OutOrStdout())
			}
			if info, err := os.Stat(args[0]); err == nil && !info.Mode().IsRegular() {
				return usagef("%s is not a plain file; name one, or - for standard output", args[0])
			}
			return atomicfile.Write(args[0], fill)
		})
	}
	return cmd
}

func download(ctx context.Context, service pb.ClusterServiceClient, w io.Writer) error {
	// Unlike a stream, this call waits for a coordinator that is restarting.
	if _, err := service.GetCluster(ctx, &pb.GetClusterRequest{}); err != nil {
		return err
	}
	stream, err := service.Backup(ctx, &pb.BackupRequest{})
	for err == nil {
		var piece *pb.BackupResponse
		if piece, err = stream.Recv(); errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			_, err = w.Write(piece.GetData())
		}
	}
	return err
}

func newRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "restore FILE",
		Short:   "Fill an empty data directory from a backup",
		Long:    "Fills an empty data directory from a backup, on one coordinator only; - is standard input.\n" + seedHelp,
		Example: "  tailsim cluster restore monday.backup --data-dir /var/lib/tailsim --node-id a --peers a=node1,b=node2,c=node3",
		Args:    takes(1, 1),
	}
	return seeding(cmd, func(config coordinator.Config, args []string) (int, error) {
		if args[0] == "-" {
			return coordinator.Restore(config, cmd.InOrStdin())
		}
		file, err := os.Open(args[0])
		if err != nil {
			return 0, usagef("%v", err)
		}
		defer file.Close()
		return coordinator.Restore(config, file)
	})
}

func newRecoverCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "recover",
		Short: "Make a new cluster from one survivor, when the majority is gone for good",
		Long: `Turns the data directory of one stopped member into the seed of a new cluster. What only the other members held
is lost, so choose the survivor with the highest Entries in 'tailsim cluster', and stop all others for good.
` + seedHelp,
		Example:           "  tailsim cluster recover --data-dir /var/lib/tailsim --node-id a --peers a=node1,b=node4,c=node5",
		Args:              takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	return seeding(cmd, func(config coordinator.Config, _ []string) (int, error) { return coordinator.Recover(config) })
}

// seeding completes a command that prepares the data directory of a new cluster's first member.
func seeding(cmd *cobra.Command, seed func(config coordinator.Config, args []string) (studies int, err error)) *cobra.Command {
	var self member
	self.addFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := self.config()
		if err != nil {
			return err
		}
		studies, err := seed(config, args)
		if err != nil {
			return err
		}
		notef(cmd, "Studies in %s: %d. Start this coordinator with the same flags, and any peers with empty data directories.", config.DataDir, studies)
		return nil
	}
	return cmd
}
