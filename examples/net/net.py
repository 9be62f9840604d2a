def read(host):
    link = connect(host)
    link.open()
    link.timeout = 30
    data = link.read()
    link.close()
    return data
