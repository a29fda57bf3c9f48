"""Question templates, learned from unpaired logs of questions and queries (Zheng et al., 2015)."""

from kgqa.templates.answering import TemplateReader
from kgqa.templates.learning import Templates, learn_templates
from kgqa.templates.logs import Log
from kgqa.templates.template import Template

__all__ = ["Log", "Template", "TemplateReader", "Templates", "learn_templates"]
