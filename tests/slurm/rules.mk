# make slurm-test: suite --slurm against a real Slurm, started for the purpose and stopped again.
# It is not part of `make test`, which has a mock.

.PHONY: slurm-test
slurm-test:
	@scripts/install-packages.sh build run test slurm
	@$(MAKE) all
	tests/slurm/with-slurm.sh bats tests/slurm/real.bats
