#!/bin/sh
# An array of tailsim workers. Options before the file's name go to Slurm, and those after it to each worker:
#
#   sbatch --array=1-50 --cpus-per-task=16 workers.sbatch --server a:7070,b:7070,c:7070
#
# Jobs also inherit the TAILSIM_ variables of the shell that submits them.

#SBATCH --job-name=tailsim
#SBATCH --array=1-10
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=1-00:00:00
#SBATCH --output=tailsim-%A_%a.log
# A worker keeps no state, so a job that is preempted can simply start again.
#SBATCH --requeue
#SBATCH --open-mode=append
# Five minutes before its time is up, the worker takes no more units and finishes those that it has.
#SBATCH --signal=B:TERM@300

# The worker takes one slot for each CPU of the job, and gives the job up when there is nothing to do.
export TAILSIM_NAME="$SLURMD_NODENAME/${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
export TAILSIM_DRAIN="${TAILSIM_DRAIN:-4m}"
export TAILSIM_EXIT_WHEN_IDLE="${TAILSIM_EXIT_WHEN_IDLE:-5m}"
exec tailsim worker "$@"
