# frameworks_test.go describes the work. Sidekiq reads REDIS_URL by itself.
require "sidekiq"
require "sidekiq/api"

Sidekiq.options[:poll_interval_average] = 0.3

class Job
  include Sidekiq::Job
  sidekiq_retry_in { 1 }

  def perform(name)
    note "start #{name}"
    raise "first attempt" if name == "flaky" && File.readlines(ENV["JOURNAL"]).count("start flaky\n") == 1
    sleep 0.02 while name == "held" && !File.exist?(ENV["RELEASE"])
    note "done #{name}"
  end

  def note(line) = File.write(ENV["JOURNAL"], "#{line}\n", mode: "a")
end

role, *names = ARGV
if role == "work"
  exec "sidekiq", "--require", File.expand_path(__FILE__), "--concurrency", "1"
elsif role == "enqueue"
  names.each { |name| name == "scheduled" ? Job.perform_in(2, name) : Job.perform_async(name) }
elsif role == "stats"
  stats = Sidekiq::Stats.new
  raise "#{stats.processes_size} processes are registered" unless stats.processes_size == 1
  raise "INFO has no version" unless Sidekiq.redis_info["redis_version"]
  pending = stats.enqueued + stats.scheduled_size + stats.retry_size + stats.dead_size
  puts "finished=#{stats.processed - stats.failed} pending=#{pending}"
end
