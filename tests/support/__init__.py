"""What the tests share: throwaway servers, a real installation and a browser."""
