#include "ui/export/export.hpp"

#include <QClipboard>
#include <QDir>
#include <QGuiApplication>
#include <QMimeData>
#include <algorithm>
#include <format>
#include <memory>
#include <stdexcept>
#include <tuple>

#include "core/base/io/files.hpp"
#include "core/files/output_files.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/latex.hpp"
#include "core/files/report/outputs_table.hpp"
#include "ui/export/caption.hpp"
#include "ui/export/figure.hpp"
#include "ui/export/inputs.hpp"
#include "ui/export/pgfplots.hpp"
#include "ui/export/tables.hpp"
#include "ui/export/tex_text.hpp"
#include "ui/jobs/wait.hpp"

namespace levelscope::ui {
namespace {

using SharedChart = std::shared_ptr<const Layers>;

std::string format_tidy_csv(std::span<const Layers> charts) {
  std::vector<RunPlots> runs;
  for (const Layers& chart : charts) {
    for (const Layer& layer : chart) {
      const auto run = std::find_if(runs.begin(), runs.end(), [&](const RunPlots& known) {
        return known.name == layer.name;
      });
      (run == runs.end() ? runs.emplace_back(RunPlots{layer.name}) : *run)
          .plots.push_back(layer.plot);
    }
  }
  return format_runs_csv(runs);
}

/// Plans a file whose contents `make` produces quickly, on the GUI thread.
template <class Make>
void plan_text(ExportPlan& plan, const QString& file, const Make& make) {
  plan.files.push_back({file, [make] { return [text = std::string(make())] { return text; }; }});
}

bool is_format_selected(const ExportOptions& options, ExportFormat format) {
  return std::ranges::count(options.formats, format) > 0;
}

void plan_figures(ExportPlan& plan, const SharedChart& chart, const QString& stem,
                  const ExportOptions& requested) {
  for (const Layer& layer : *chart) {
    plan.inputs.append_range(list_protected_files(layer.experiment));
  }
  const ExportOptions options = fit_options(*chart, requested);
  if (is_format_selected(options, ExportFormat::kPng)) {
    plan.files.push_back({stem + ".png", [chart, options] {
                            return [image = render_tagged_image(*chart, options)] {
                              return encode_png(image).toStdString();
                            };
                          }});
  }
  for (const auto& [format, suffix, write] :
       {std::tuple{ExportFormat::kSvg, ".svg", &render_figure_svg},
        {ExportFormat::kPdf, ".pdf", &render_figure_pdf},
        {ExportFormat::kTex, ".tex", &render_figure_tex}}) {
    if (is_format_selected(options, format)) {
      plan_text(plan, stem + suffix,
                [chart, options, make = write] { return make(*chart, options).toStdString(); });
    }
  }
  if (std::ranges::count(options.formats, ExportFormat::kCsv) < std::ssize(options.formats)) {
    plan_text(plan, stem + ".caption.txt", [chart] { return format_caption_text(*chart); });
    if (options.journal) {
      plan_text(plan, stem + ".caption.tex", [chart] { return format_caption_tex(*chart); });
    }
  }
  if (is_format_selected(options, ExportFormat::kCsv)) {
    plan_text(plan, stem + ".csv", [chart, options] {
      return convert_csv_dialect(format_tidy_csv({chart.get(), 1}), options.dialect);
    });
  }
}

void plan_reproduction_files(ExportPlan& plan, const std::vector<ReproductionSpec>& specs,
                             const QString& stem) {
  InputFiles inputs;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    plan_text(plan, stem + u'.' + QString::fromStdString(make_spec_file_name(i)),
              [text = specs[i].format_toml()] { return text; });
    make_portable_experiment(specs[i].experiment, &inputs);
  }
  for (const auto& [name, bytes] : inputs) {
    // An identical copy from an earlier export, which may now be the input, needs no writing.
    const QString file = QFileInfo(stem).dir().filePath(QString::fromStdString(name));
    QFile copy(file);
    if (copy.size() != std::ssize(bytes) || !copy.open(QIODevice::ReadOnly) ||
        copy.readAll().toStdString() != bytes) {
      plan_text(plan, file, [text = bytes] { return text; });
    }
  }
}

void plan_tables(ExportPlan& plan, const std::vector<ReportedRun>& runs, const QDir& directory) {
  plan_text(plan, directory.filePath("table-results.tex"),
            [runs] { return format_results_latex(runs); });
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const QString number = i == 0 ? QString() : u'-' + QString::number(i + 1);
    plan_text(plan, directory.filePath("table-levels" + number + ".tex"), [run = runs[i]] {
      return format_tex_comment({.run_name = get_run_name(run)}) +
             format_levels_latex(run.result.levels);
    });
    if (!runs[i].result.outputs.empty()) {
      plan_text(plan, directory.filePath("table-outputs" + number + ".tex"),
                [result = runs[i].result] { return format_outputs_latex(result); });
    }
  }
}

}  // namespace

ExportOptions make_journal_options() {
  return {.width_mm = 80, .height_mm = 60, .text_points = 8, .dots_per_inch = 600, .journal = true};
}

QString make_chart_file_name(const Layers& chart) {
  QString name = chart.empty() ? QString() : QString::fromStdString(chart.front().plot.id);
  for (QChar& character : name) {
    character = character.isLetterOrNumber() || character == u'_' ? character : u'-';
  }
  return name.isEmpty() ? QStringLiteral("chart") : name;
}

ExportPlan plan_chart(const Layers& chart, const QString& stem, const ExportOptions& options) {
  ExportPlan plan;
  plan_figures(plan, std::make_shared<Layers>(strip_directories(chart)), stem, options);
  plan_reproduction_files(plan, list_reproduction_specs(chart), stem);
  return plan;
}

ExportPlan plan_charts(const std::vector<Layers>& charts, const std::vector<ReportedRun>& runs,
                       const QString& directory, ExportOptions options) {
  options.zoom.reset();
  ExportPlan plan;
  std::vector<ReproductionSpec> specs;
  std::vector<Layers> exported;
  QStringList used_names{QStringLiteral("all-charts")};
  for (const Layers& chart : charts) {
    QString name = make_chart_file_name(chart);
    for (int copy = 2; used_names.contains(name); ++copy) {
      name = make_chart_file_name(chart) + u'-' + QString::number(copy);
    }
    used_names << name;
    plan_figures(plan, std::make_shared<Layers>(exported.emplace_back(strip_directories(chart))),
                 QDir(directory).filePath(name), options);
    collect_reproduction_specs(chart, specs);
  }
  const QString all = QDir(directory).filePath(used_names.front());
  if (is_format_selected(options, ExportFormat::kCsv)) {
    plan.files.push_back({all + ".csv", [exported, options] {
                            return [exported, options] {
                              return convert_csv_dialect(format_tidy_csv(exported),
                                                         options.dialect);
                            };
                          }});
  }
  for (std::size_t i = 0; is_format_selected(options, ExportFormat::kCsv) && i < runs.size(); ++i) {
    const QString number = i == 0 ? QString() : u'-' + QString::number(i + 1);
    if (!runs[i].result.outputs.empty()) {
      plan_text(plan, QDir(directory).filePath("table-outputs" + number + ".csv"),
                [text = convert_csv_dialect(format_outputs_csv(runs[i].result), options.dialect)] {
                  return text;
                });
    }
  }
  if (is_format_selected(options, ExportFormat::kTex) && !runs.empty()) {
    plan_tables(plan, runs, directory);
  }
  plan_reproduction_files(plan, specs, all);
  return plan;
}

ExportPlan plan_report(const std::vector<ReportedRun>& runs, const std::vector<Layers>& charts,
                       const QString& file, QWidget* window) {
  ExportPlan plan;
  for (const ReportedRun& run : runs) {
    plan.inputs.append_range(list_protected_files(run.experiment));
  }
  plan_text(plan, file, [runs, charts, window] { return render_report(runs, charts, window); });
  return plan;
}

QStringList list_planned_files(const ExportPlan& plan) {
  QStringList files;
  for (const PlannedFile& planned : plan.files) {
    files << planned.file;
  }
  return files;
}

StringList list_replaced_files(const ExportPlan& plan) {
  StringList outputs;
  outputs.reserve(plan.files.size());
  for (const PlannedFile& planned : plan.files) {
    outputs.push_back(planned.file.toStdString());
  }
  return check_output_files(outputs, plan.inputs);
}

QStringList execute_plan(const ExportPlan& plan, const StringList& replaceable, QWidget* window) {
  const auto run_step = [window](const QString& activity, const std::function<void()>& work) {
    if (window != nullptr) {
      run_in_background(window, activity, work);
    } else {
      work();
    }
  };
  const auto check_files = [&] {
    StringList replaced = list_replaced_files(plan);
    std::erase_if(replaced, [&](const std::string& file) {
      return std::ranges::contains(replaceable, file);
    });
    require_no_replacement(replaced);
  };
  check_files();
  // Everything is drawn first, so that a figure that fails leaves no partial export.
  StringList contents;
  for (const PlannedFile& planned : plan.files) {
    run_step("Drawing " + QFileInfo(planned.file).fileName() + "…",
             [&contents, encode = planned.draw()] { contents.push_back(encode()); });
  }
  run_step(QStringLiteral("Writing…"), [&] {
    check_files();
    for (std::size_t i = 0; i < contents.size(); ++i) {
      const QString directory = QFileInfo(plan.files[i].file).absolutePath();
      if (!QDir().mkpath(directory)) {
        throw std::runtime_error(
            std::format("The directory {} cannot be created.", directory.toStdString()));
      }
      write_file_atomically(plan.files[i].file.toStdString(), contents[i]);
    }
  });
  return list_planned_files(plan);
}

void copy_chart(const Layers& layers, const ExportOptions& requested) {
  const Layers chart = strip_directories(layers);
  const ExportOptions options = fit_options(chart, requested);
  auto data = std::make_unique<QMimeData>();
  const QByteArray png = encode_png(render_tagged_image(chart, options));
  data->setData(QStringLiteral("image/png"), png);
  data->setImageData(QImage::fromData(png));
  data->setData(QStringLiteral("image/svg+xml"), render_figure_svg(chart, options));
  QGuiApplication::clipboard()->setMimeData(data.release());
}

void copy_chart_data(const Layers& chart) {
  auto data = std::make_unique<QMimeData>();
  const std::string csv = format_tidy_csv({&chart, 1});
  data->setText(QString::fromStdString(csv));
  data->setData(QStringLiteral("text/csv"), QByteArray::fromStdString(csv));
  QGuiApplication::clipboard()->setMimeData(data.release());
}

}  // namespace levelscope::ui
