# Copy this to .github/workflows/ in a repository that holds heaplab.
#
# Hosted runners are shared and differ from night to night, so expect the extents, the instruction
# counts and the fuzzing to tell more than the times.
name: nightly

on:
  schedule:
    - cron: "17 2 * * *" # UTC
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: nightly

jobs:
  nightly:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 150
    steps:
      - name: Install what checkout and cache need
        run: apt-get update && apt-get install -y ca-certificates git zstd

      - uses: actions/checkout@v4

      # A cache is never overwritten, so each night saves a new one and restores the newest.
      - name: Restore the corpora and the earlier nights
        uses: actions/cache/restore@v4
        with:
          path: |
            results/fuzz
            results/2*
          key: nights-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: nights-

      - name: Run the suite
        id: suite
        run: |
          git config --global --add safe.directory "$PWD"
          mkdir -p results
          find results -maxdepth 1 -name '2*' | sort | head -n -30 | xargs -r rm -r
          find results -maxdepth 1 -name '2*' >earlier
          status=0
          ./run_all.sh nightly --budget 2h || status=$?
          tonight=$(find results -maxdepth 1 -name '2*' | grep -vxFf earlier || true)
          echo "status=$status" >>"$GITHUB_OUTPUT"
          echo "folder=$tonight" >>"$GITHUB_OUTPUT"
          if [ -f "$tonight/summary.md" ]; then cat "$tonight/summary.md" >>"$GITHUB_STEP_SUMMARY"; fi

      - name: Save the corpora and the nights
        uses: actions/cache/save@v4
        with:
          path: |
            results/fuzz
            results/2*
          key: nights-${{ github.run_id }}-${{ github.run_attempt }}

      - name: Keep the report and any findings
        if: steps.suite.outputs.folder != ''
        uses: actions/upload-artifact@v4
        with:
          name: nightly
          path: ${{ steps.suite.outputs.folder }}

      - name: Tell the outcome
        env:
          STATUS: ${{ steps.suite.outputs.status }}
        run: |
          case $STATUS in
          0) ;;
          1) echo "::error::heaplab has a finding or a regression; see the summary" ;;
          *) echo "::error::the run is broken; see the log" ;;
          esac
          exit "$STATUS"
