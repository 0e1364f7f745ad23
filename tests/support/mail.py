"""A real mail server on this machine."""

import asyncio
from email import message_from_bytes, policy
from threading import Event

from aiosmtpd.controller import Controller

from tests.support import free_port


class PostOffice:
    def __init__(self):
        self.port, self.mails, self.arrived = free_port(), [], Event()
        self.answers = {}  # by recipient, in place of accepting their mail
        self.pause = 0
        self.controller = None

    def start(self, **options):
        self.controller = Controller(self, "127.0.0.1", self.port, server_hostname="test", ready_timeout=60, **options)
        self.controller.start()

    def stop(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    def take(self):
        """What has come since the last call, by recipient. Two mails to one person are a failure."""
        mails, self.mails = self.mails, []
        self.arrived.clear()
        found = {mail["To"]: f"{mail['Subject']}\n{mail.get_content()}" for mail in mails}
        assert len(found) == len(mails)
        return found

    async def handle_DATA(self, server, session, envelope):
        if answer := self.answers.get(envelope.rcpt_tos[0]):
            return answer
        mail = message_from_bytes(envelope.content, policy=policy.default)
        mail.encrypted = server.transport.get_extra_info("ssl_object") is not None
        mail.recipients, mail.login = envelope.rcpt_tos, session.authenticated
        mail.greeting, mail.raw = session.host_name, envelope.content
        self.mails.append(mail)
        self.arrived.set()
        await asyncio.sleep(self.pause)
        return "250 OK"
