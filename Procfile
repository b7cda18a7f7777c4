web: : "${DATABASE_URL:?}" "${OTREE_ADMIN_PASSWORD:?}" "${OTREE_SECRET_KEY:?}" "${OTREE_REST_KEY:?}" && exec mrt serve hosted --host "${MRT_HOST:-0.0.0.0}" --port "${PORT:?}" --url "${MRT_URL:?}"
