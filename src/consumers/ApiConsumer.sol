// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Chainlink} from "@chainlink/contracts/src/v0.8/operatorforwarder/Chainlink.sol";
import {ChainlinkClient} from "@chainlink/contracts/src/v0.8/operatorforwarder/ChainlinkClient.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Ownable2Step} from "@openzeppelin/contracts/access/Ownable2Step.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";

/// @title ApiConsumer
/// @notice Asks an oracle node for values from a JSON API, and keeps each answer under its request's id.
/// @dev It trusts the operator fully. `examples/jobs/` has a job for each kind of request. The keys of a path are
/// separated by commas. Only the owner may make requests, since each one spends the contract's LINK.
contract ApiConsumer is ChainlinkClient, Ownable2Step {
    using Chainlink for Chainlink.Request;

    /// @dev The details of a request that the Operator needs in order to cancel it.
    struct Terms {
        bytes4 callback;
        uint64 expiration;
    }

    /// @dev The same as in Chainlink's Operator.
    uint64 private constant EXPIRY_TIME = 5 minutes;

    /// @notice The juels that each request pays.
    uint256 public immutable FEE;

    mapping(bytes32 requestId => bool) public isAnswered;
    mapping(bytes32 requestId => int256) public numberOf;
    mapping(bytes32 requestId => bytes32) public shortStringOf;
    mapping(bytes32 requestId => string) public longStringOf;
    mapping(bytes32 requestId => int256[3]) private _values;
    mapping(bytes32 requestId => Terms) private _terms;

    error NotAContract(address account);
    error TooLittleLink(uint256 balance, uint256 fee);
    error RequestNotPending(bytes32 requestId);
    error RequestNotExpired(bytes32 requestId, uint256 expiration);

    modifier answers(bytes32 requestId) {
        _recordAnswer(requestId);
        _;
    }

    constructor(address link, address operator, uint256 fee, address initialOwner) Ownable(initialOwner) {
        if (link.code.length == 0) revert NotAContract(link);
        if (operator.code.length == 0) revert NotAContract(operator);

        _setChainlinkToken(link);
        _setChainlinkOracle(operator);
        FEE = fee;
    }

    /// @notice Requests the number at `path`, multiplied by `times` and truncated to an integer.
    function requestNumber(bytes32 jobId, string calldata url, string calldata path, int256 times)
        external
        returns (bytes32 requestId)
    {
        Chainlink.Request memory request = _prepareRequest(jobId, this.fulfillNumber.selector, url);
        request._add("path", path);
        request._addInt("times", times);
        return _sendChainlinkRequest(request, FEE);
    }

    /// @notice Requests a string of at most 32 bytes. It is right-padded with zeros.
    function requestShortString(bytes32 jobId, string calldata url, string calldata path)
        external
        returns (bytes32 requestId)
    {
        Chainlink.Request memory request = _prepareRequest(jobId, this.fulfillShortString.selector, url);
        request._add("path", path);
        return _sendChainlinkRequest(request, FEE);
    }

    /// @notice Requests a string of any length. Storing it costs about 700 gas a byte, which the job's gas limit must
    /// cover.
    function requestLongString(bytes32 jobId, string calldata url, string calldata path)
        external
        returns (bytes32 requestId)
    {
        Chainlink.Request memory request = _prepareRequest(jobId, this.fulfillLongString.selector, url);
        request._add("path", path);
        return _sendOperatorRequest(request, FEE);
    }

    /// @notice Requests three numbers from one response, each multiplied by `times`.
    function requestValues(bytes32 jobId, string calldata url, string[3] calldata paths, int256 times)
        external
        returns (bytes32 requestId)
    {
        Chainlink.Request memory request = _prepareRequest(jobId, this.fulfillValues.selector, url);
        request._add("path1", paths[0]);
        request._add("path2", paths[1]);
        request._add("path3", paths[2]);
        request._addInt("times", times);
        return _sendOperatorRequest(request, FEE);
    }

    function fulfillNumber(bytes32 requestId, int256 value) external answers(requestId) {
        numberOf[requestId] = value;
    }

    function fulfillShortString(bytes32 requestId, bytes32 value) external answers(requestId) {
        shortStringOf[requestId] = value;
    }

    function fulfillLongString(bytes32 requestId, string calldata value) external answers(requestId) {
        longStringOf[requestId] = value;
    }

    function fulfillValues(bytes32 requestId, int256[3] calldata values) external answers(requestId) {
        _values[requestId] = values;
    }

    /// @notice Cancels a request that has had no answer for five minutes, and recovers its fee.
    function cancelRequest(bytes32 requestId) external onlyOwner {
        Terms memory terms = _terms[requestId];
        if (terms.expiration == 0) revert RequestNotPending(requestId);
        if (block.timestamp < terms.expiration) revert RequestNotExpired(requestId, terms.expiration);

        delete _terms[requestId];

        _cancelChainlinkRequest(requestId, FEE, terms.callback, terms.expiration);
    }

    function withdrawLink(address recipient, uint256 amount) external onlyOwner {
        SafeERC20.safeTransfer(IERC20(_chainlinkTokenAddress()), recipient, amount);
    }

    function valuesOf(bytes32 requestId) external view returns (int256[3] memory) {
        return _values[requestId];
    }

    function _prepareRequest(bytes32 jobId, bytes4 callback, string calldata url)
        private
        onlyOwner
        returns (Chainlink.Request memory request)
    {
        uint256 balance = IERC20(_chainlinkTokenAddress()).balanceOf(address(this));
        if (balance < FEE) revert TooLittleLink(balance, FEE);

        bytes32 requestId = keccak256(abi.encodePacked(this, _getNextRequestCount()));
        _terms[requestId] = Terms({callback: callback, expiration: uint64(block.timestamp) + EXPIRY_TIME});

        request = _buildOperatorRequest(jobId, callback);
        request._add("get", url);
    }

    /// @dev Accepts one answer per request, only from the operator, and only at the callback that the request named.
    function _recordAnswer(bytes32 requestId) private recordChainlinkFulfillment(requestId) {
        if (_terms[requestId].callback != msg.sig) revert RequestNotPending(requestId);

        delete _terms[requestId];
        isAnswered[requestId] = true;
    }
}
