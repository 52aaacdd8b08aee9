#pragma once

class QWidget;

namespace levelscope::ui {

class Document;
class RunController;

/// Benchmarks alternative settings and lists them in a dialog named "advice". The button
/// "advice/use/N" applies option N. Runs are paused meanwhile, as they would distort the timings.
void show_advice(Document& document, RunController& controller, QWidget& window);

}  // namespace levelscope::ui
