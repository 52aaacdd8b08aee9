#include "ui/export/inputs.hpp"

#include <QCryptographicHash>
#include <QFileInfo>

#include "core/catalogue/input_snapshot.hpp"
#include "core/files/experiment_file.hpp"

namespace levelscope::ui {

Experiment make_portable_experiment(const Experiment& experiment, InputFiles* files) {
  return rewrite_paths(experiment, [&](const std::string& path) {
    const std::string resolved = experiment.resolve_path(path);
    const QFileInfo info(QString::fromStdString(resolved));
    const auto file = experiment.inputs ? experiment.inputs->find_data_file(resolved) : nullptr;
    if (file == nullptr) {
      return info.fileName().toStdString();
    }
    const QByteArray bytes = QByteArray::fromStdString(file->bytes);
    const QString digest =
        u'-' + QString(QCryptographicHash::hash(bytes, QCryptographicHash::Sha256).toHex().left(6));
    const QString stem = info.completeBaseName();
    std::string name =
        (stem + (stem.endsWith(digest) ? QString() : digest) + info.fileName().mid(stem.size()))
            .toStdString();
    if (files != nullptr) {
      (*files)[name] = file->bytes;
    }
    return name;
  });
}

std::string strip_directories(std::string text, const Experiment& experiment) {
  if (text.find_first_of("/\\") == std::string::npos) {
    return text;
  }
  QString stripped = QString::fromStdString(text);
  const auto shorten_path = [&](const std::string& path) {
    const QFileInfo info(QString::fromStdString(path));
    if (!info.fileName().isEmpty()) {
      stripped.replace(info.absoluteFilePath(), info.fileName())
          .replace(info.filePath(), info.fileName());
    }
  };
  rewrite_paths(experiment, [&](const std::string& path) {
    shorten_path(experiment.resolve_path(path));
    shorten_path(path);
    return path;
  });
  shorten_path(experiment.file);
  return stripped.toStdString();
}

Layers strip_directories(Layers chart) {
  for (Layer& layer : chart) {
    const auto strip_text = [&](std::string& text) {
      text = strip_directories(text, layer.experiment);
    };
    strip_text(layer.name);
    strip_text(layer.plot.title);
    strip_text(layer.plot.finding);
    for (std::string& note : layer.plot.notes) {
      strip_text(note);
    }
    for (Series& series : layer.plot.series) {
      strip_text(series.name);
    }
  }
  return chart;
}

}  // namespace levelscope::ui
