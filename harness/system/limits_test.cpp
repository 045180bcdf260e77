// Containers, batch systems and file systems, imitated by their files and variables.

#include "calibar/harness/system/limits.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

class ControlGroups : public Program {
 protected:
  void put(const std::string& name, const std::string& text) const {
    make_folder(path(name).parent_path());
    write(name, text + "\n");
  }
};

TEST_F(ControlGroups, OfVersionTwoLimitFromAnyAncestor) {
  put("proc/self/mountinfo",
      "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate");
  put("proc/self/cgroup", "0::/slurm/job_7/step_0");
  put("sys/fs/cgroup/slurm/job_7/memory.max", "2000000000");
  put("sys/fs/cgroup/slurm/job_7/cpu.max", "max 100000");
  put("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max");
  put("sys/fs/cgroup/slurm/job_7/step_0/cpu.max", "150000 100000");
  put("sys/fs/cgroup/slurm/job_8/memory.max", "1000");
  EXPECT_EQ(control_group_limits(path("")).memory_bytes, 2e9);
  EXPECT_EQ(control_group_limits(path("")).cores, 1.5);
}

TEST_F(ControlGroups, OfVersionOneLimitInAContainerThatMountsOnlyItsOwnGroup) {
  put("proc/self/mountinfo",
      "31 25 0:27 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
      "32 25 0:28 /docker/abc /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"
      "33 25 0:29 /docker/abc /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset");
  put("proc/self/cgroup", "6:cpuset:/other\n5:memory:/docker/abc\n4:cpu,cpuacct:/docker/abc/inner");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "500000000");
  put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1");
  put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000");
  put("sys/fs/cgroup/cpu,cpuacct/inner/cpu.cfs_quota_us", "300000");
  put("sys/fs/cgroup/cpu,cpuacct/inner/cpu.cfs_period_us", "100000");
  EXPECT_EQ(control_group_limits(path("")).memory_bytes, 5e8);
  EXPECT_EQ(control_group_limits(path("")).cores, 3);
}

TEST_F(ControlGroups, ThatAreAbsentLimitNothing) {
  EXPECT_EQ(control_group_limits(path("")).memory_bytes, HUGE_VAL);
}

class OnACluster : public Program {
 protected:
  void SetUp() override {
    write(
        "s.toml",
        "lengths = [20]\nruns = 500\ngenerator = [{type = 'ar1', phi = 0}]\nestimator = [{type = 'naive'}]");
  }

  const std::string run = " calibar run s.toml --no-figures";
};

TEST_F(OnACluster, SlurmsAllotmentSetsTheThreadsAndTheMemory) {
  EXPECT_THAT(succeeds("SLURM_CPUS_PER_TASK=1" + run).err, HasSubstr("on 1 thread,"));
  EXPECT_THAT(error_of("SLURM_MEM_PER_CPU=5 SLURM_CPUS_ON_NODE=2" + run), HasSubstr("and there is 10.5 MB"));
}

TEST_F(OnACluster, SrunWithPmixIsAParallelLaunchAndABatchScriptIsNot) {
  EXPECT_THAT(error_of("PMIX_RANK=0 SLURM_STEP_NUM_TASKS=2" + run + " --dry-run"),
              HasSubstr("needs no mpirun"));
  succeeds("SLURM_NTASKS=2 SLURM_STEP_NUM_TASKS=2" + run + " --dry-run");
}

TEST_F(OnACluster, TasksThatEachHaveAShardNeedNoMpi) {
  succeeds("PMI_SIZE=2" + run + " --shard 0/2 --out a && PMIX_RANK=1 SLURM_STEP_NUM_TASKS=2" + run +
           " --shard 1/2 --out b");
  succeeds("calibar merge a b --out both --no-figures");
}

TEST_F(OnACluster, AFileSystemWithoutLocksIsNamed) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizer must be the first library that is loaded";
#endif
  write("no_flock.cpp",
        "#include <errno.h>\nextern \"C\" int flock(int, int) { errno = ENOSYS; return -1; }");
  EXPECT_THAT(succeeds("g++ -shared -fPIC no_flock.cpp -o no_flock.so && LD_PRELOAD=./no_flock.so" + run).err,
              HasSubstr("has no file locks"));
  EXPECT_THAT(succeeds(run).err, Not(HasSubstr("locks")));
}

}  // namespace
}  // namespace calibar::testing
