#pragma once

#include <QObject>
#include <QTimer>
#include <map>
#include <optional>

#include "core/catalogue/problem.hpp"
#include "ui/jobs/job.hpp"

namespace levelscope::ui {

class Document;

/// Validates a document's experiment in the background, at construction and after each change. It
/// replaces a scheme, estimator or tolerance that an edit has invalidated, and determines which
/// catalogue entries apply.
class Validator : public QObject {
  Q_OBJECT

 public:
  explicit Validator(Document& document);

  /// Validates again, rereading any data files. Cancels a validation in progress.
  void start_validation();
  /// True from an edit until its experiment has been accepted or rejected.
  bool is_validating() const { return validation_job_.is_running() || has_deferred_edit(); }
  /// During a slider drag, an edit waits until the previous one has results to display. Otherwise
  /// each edit would cancel the previous one's jobs, and no chart would update.
  bool has_deferred_edit() const { return deferral_timer_.isActive(); }
  /// Reports that the last accepted problem has results to display.
  void acknowledge_results();
  /// Also true while the applicable entries are being determined.
  bool is_busy() const {
    return is_validating() || availability_timer_.isActive() || availability_job_.is_running();
  }

  /// The form of the last accepted problem.
  const Experiment& get_accepted_experiment() const { return accepted_; }
  /// The error of the last validation; empty if it succeeded.
  const std::optional<InputError>& get_error() const { return error_; }
  /// Whether a payoff, scheme, estimator or chart applies to the experiment.
  bool is_available(const Entry& entry) const { return !unavailable_reasons_.contains(&entry); }
  /// For display; empty if `entry` is available.
  std::string get_unavailable_reason(const Entry& entry) const;

 Q_SIGNALS:
  /// The experiment is valid. Emitted before `validation_changed`.
  void problem_accepted(const levelscope::Problem& problem);
  /// The error or the availability of entries changed.
  void validation_changed();
  /// A background job started or ended.
  void activity_changed();

 private:
  void request_validation();
  void accept_problem(const Problem& problem);
  void start_availability_job();
  void set_unavailable_reason(const Entry* entry, const std::string& reason);

  Document& document_;
  std::optional<InputError> error_;
  std::map<const Entry*, std::string> unavailable_reasons_;
  Experiment accepted_;
  bool is_dragging_ = false;
  bool has_results_ = true;
  QTimer deferral_timer_;
  QTimer availability_timer_;
  Job validation_job_;
  Job availability_job_;
};

}  // namespace levelscope::ui
