from django import template

from moderation.first_hour import checklist

register = template.Library()
register.filter("is_new", checklist.is_new)
register.simple_tag(checklist.still_to_show, name="steps_to_show")
